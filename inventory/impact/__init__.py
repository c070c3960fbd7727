"""The effect of managing an existing forest differently. These are models, not samples."""
