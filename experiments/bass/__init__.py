"""Playing techniques of the bass guitar, after Abeßer, Dittmar and Schuller, on simulated notes."""
