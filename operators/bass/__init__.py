"""bass"""
