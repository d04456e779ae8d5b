"""Other people's algorithms, to compare with. Each file stands alone on the public `Strategy`."""
