"""The public readers of arrays, the survey and the `Decoder`."""
