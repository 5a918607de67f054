from eds.labels.tags import SEPARATOR

__all__ = ["SEPARATOR"]
