"""The Python door: plain values and pandas tables in, results with `to_frame()` out."""
