"""The steps that several PRAM algorithms share."""
