from strategies.core.repair import repair

__all__ = ["repair"]
