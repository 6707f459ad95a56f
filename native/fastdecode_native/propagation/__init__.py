"""Layered belief propagation on vectors: min-sum in int8 and sum-product in float32.

The type of the values selects the rule, and all else is shared. Decoding works on the error pattern:
a belief is the LLR that the received bit is right, and each check carries its syndrome bit. So a tie
keeps the received bit, and the outcome is the same whichever codeword was sent.
"""
