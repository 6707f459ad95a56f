"""The `ldpc` package's decoders, as functions from a received frame to its bits."""

import ldpc
import numpy as np


def ldpc_decoder(frames, method, schedule="parallel", iterations=100):
    """`method` is "minimum_sum" or "product_sum". Its min-sum is normalised by 0.75, as ours is."""
    decoder = ldpc.BpDecoder(
        frames.code.H,
        error_rate=getattr(frames.channel, "p", 0.1),
        max_iter=iterations,
        bp_method=method,
        ms_scaling_factor=0.75,
        schedule=schedule,
        input_vector_type="received_vector",
    )

    def decode_llr(llr):
        decoder.update_channel_probs(1 / (1 + np.exp(np.abs(llr.astype(float)))))
        return decoder.decode((llr < 0).view(np.uint8))

    return decoder.decode if frames.received.dtype == np.uint8 else decode_llr


def fastest_ldpc(record, frames, method, **options):
    """Time both of its schedules, and return the row of the faster one."""
    name = {"minimum_sum": "min-sum", "product_sum": "sum-product"}[method]
    rows = [
        record.decoder(
            f"ldpc {name}, {schedule}",
            ldpc_decoder(frames, method, schedule),
            frames,
            memory=False,
            **options,
        )
        for schedule in ("parallel", "serial")
    ]
    return max(rows, key=lambda row: row.mbit_per_second)
