"""What `eds notes` and `eds pedal` share: their model files, their held-out score and their pictures.

Every command imports these modules while it looks for operators, so they import large libraries late.
"""
