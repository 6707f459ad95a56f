"""Maximum-likelihood decoding of whole frames."""

from fastdecode.decoders.exact.decoder import ExactDecoder

__all__ = ["ExactDecoder"]
