"""Belief propagation on vectors: a check rule (`rules/`) and a layout (`layouts/`) under one schedule.

Decoding works on the error pattern: a belief is the LLR that the received bit is right, and each check
carries its syndrome bit. So a tie keeps the received bit, and the outcome is the same whichever word was
sent.
"""
