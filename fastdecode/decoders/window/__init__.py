"""The paper's sliding-window integer-programming decoders."""

from fastdecode.decoders.window.decoder import WindowDecoder

__all__ = ["WindowDecoder"]
