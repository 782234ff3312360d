"""The steps that several CGM algorithms share."""
