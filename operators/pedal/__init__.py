"""pedal"""
