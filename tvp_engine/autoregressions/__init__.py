"""Time-varying autoregressions and vector autoregressions (Ito, section 4)."""

from tvp_engine.autoregressions.result import Autoregression, Projection, autoregression

__all__ = ["Autoregression", "Projection", "autoregression"]
