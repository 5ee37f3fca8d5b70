from fixtures import kc, roms, start

__all__ = ["kc", "roms", "start"]
