"""Arrays that are not numpy's, and sources that count what is read of them."""

import io

import numpy as np


class Sliceable:
    """Has only a shape, a type and slices without steps, and notes the size of each."""

    def __init__(self, array, chunks=None):
        self._array, self.shape, self.dtype, self.sizes = array, array.shape, array.dtype, []
        if chunks:
            self.chunks = chunks

    def __getitem__(self, key):
        assert all(type(part.start) is type(part.stop) is int and part.step is None for part in key)
        self.sizes.append(self._array[key].size)
        return np.array(self._array[key])


class Counted(io.BytesIO):
    taken = calls = 0

    def read(self, size=-1):
        data = super().read(size)
        self.taken, self.calls = self.taken + len(data), self.calls + 1
        return data
