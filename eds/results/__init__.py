"""What a predictor said of labelled audio, and the scores, findings, tables and figures that follow."""
