"""Pitch-class features: two pitch spectrograms, the chroma variants, and the harmony read from them."""
