"""Exported C on an emulated Cortex-M4, beside MFCC statistics with an emlearn model."""
