"""The one tuner that serves every topology. It sees only a `Tunable`, never which topology made it."""
