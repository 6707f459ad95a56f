import ctypes
import sys

import pytest
from numba.core import event

from fastdecode_native.jit import kernel


def twice(number):
    return 2 * number


def test_a_ctrl_c_in_a_callback_of_the_compiler_is_not_lost():
    @ctypes.CFUNCTYPE(None)
    def callback():
        raise KeyboardInterrupt

    class Interrupting(event.Listener):
        def on_start(self, _):
            callback()

        def on_end(self, _):
            pass

    compiled, hook = kernel(twice), sys.unraisablehook
    with event.install_listener("numba:compiler_lock", Interrupting()), pytest.raises(KeyboardInterrupt):
        compiled(1)
    assert compiled(21) == 42 and sys.unraisablehook is hook
