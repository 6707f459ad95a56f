"""Belief propagation on vectors: a check rule (`rules/`) and a layout (`layouts/`) under one schedule.

Decoding works on the error pattern: a belief is the LLR that the received bit is right, and each check
carries its syndrome bit. So a tie keeps the received bit, and the outcome is the same whichever word was
sent.

A frame arrives as signed values, which are negative for a received 1. In integers that is the complement
`~size`, so that a size of zero keeps its sign, and the largest integer stands for an infinite LLR.
"""
