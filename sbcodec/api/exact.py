"""Files without a filter bank, lossless or within a bound, and the exact alpha of the others."""

from collections.abc import Callable
from typing import NamedTuple

from sbcodec import lossless
from sbcodec.api.job import Job, by_tile
from sbcodec.container import chunks
from sbcodec.container.header import Header
from sbcodec.container.tiling import TileGrid
from sbcodec.graphics import census
from sbcodec.graphics.merging import strength_within
from sbcodec.lossless import graphics
from sbcodec.support.lazy import Pixels, channels_of
from sbcodec.support.spool import Payload

# Bits per pixel. Below this, the graphics coder has found the picture's patterns and prediction will not do better.
_SPARSE_RATE = 1.5
_WORTH_AN_EDITION, _TRIFLING_BYTES = 0.97, 16  # A smaller gain is no reason to shut older readers out.
_FEW_PIXELS = 2**14  # too few to judge by, and quick to try both ways


class Tiles(NamedTuple):
    grid: TileGrid
    payloads: list[Payload]

    @property
    def size(self) -> int:
        return lossless.size_of(self.payloads)

    def announce(self, header: Header) -> Header:
        return header.with_grid(self.grid)._replace(graphics=any(map(lossless.is_graphics, self.payloads)))


def encode_lossless(job: Job) -> Payload:
    header = job.header(lossless=True)
    return file_of(job, header, _exact_picture(job, _coded_samples(job, header)))


def lossless_within(job: Job, most_bytes: int) -> Payload | None:
    """For a picture that may be graphics: its lossless file, if that is so small. Gives up as early as it can."""
    header = job.header(lossless=True)
    samples, grid = _coded_samples(job, header), graphics.grid_for(header.height, header.width)
    if job.settings.edition > 1 and not _needs_both(most_bytes, grid):
        tiles = _graphics(job, samples, grid, most_bytes)
        data = tiles and file_of(job, header, tiles)
    else:
        data = encode_lossless(job)
    return data if data and len(data) <= most_bytes else None


def encode_bounded(job: Job, max_error: int) -> Payload:
    """The smallest of the exact file, a predicted one and, for graphics, one with merged colours."""
    header, settings = job.header(lossless=True), job.settings
    samples = _coded_samples(job, header)
    exact, altered = _exact_picture(job, samples), []
    drawn = settings.content == "graphics" or any(map(lossless.is_graphics, exact.payloads))
    if drawn and job.depth <= 8:
        grid = graphics.grid_for(header.height, header.width)
        merged = graphics.MergedTiles(
            samples, lambda area: samples[area.region], job.depth, grid, settings.preset, "psnr", settings.threads
        )
        altered.append(Tiles(grid, merged.encode(strength_within(max_error, job.depth))))
    if settings.content != "graphics":
        bounds = tuple(max_error * (channel < header.colour_channels) for channel in header.exact_channels)
        altered.append(
            Tiles(job.grid(), lossless.encode_within(samples, job.depth, job.grid(), bounds, settings.threads))
        )
    promise = header._replace(lossless=False, altered=True, max_error=max_error)
    return min([file_of(job, header, exact), *(file_of(job, promise, tiles) for tiles in altered)], key=len)


def encode_alpha(job: Job, grid: TileGrid) -> Tiles:
    """Whatever the colour is, its alpha is most often a mask with flat areas."""
    samples, settings = channels_of(job.picture, slice(-1, None)), job.settings

    def predicted() -> Tiles:
        return Tiles(grid, lossless.encode_tiles(samples, job.depth, grid, settings.preset, settings.threads))

    return _smaller_of_both(job, samples, grid, predicted) if settings.edition > 1 else predicted()


def file_of(job: Job, header: Header, tiles: Tiles) -> Payload:
    return job.assemble(tiles.announce(header), by_tile(chunks.LOSSLESS, tiles.payloads))


def _coded_samples(job: Job, header: Header) -> Pixels:
    return channels_of(job.picture, slice(header.exact_channels.stop))


def _exact_picture(job: Job, samples: Pixels) -> Tiles:
    settings, grid = job.settings, graphics.grid_for(*samples.shape[:2])

    def predicted() -> Tiles:
        preset = "small" if settings.max_error == 0 else settings.preset  # the predictor of every other bound
        return Tiles(*lossless.encode_picture(samples, job.depth, job.grid(), preset, settings.threads))

    if settings.edition == 1 or settings.content == "photo":
        return predicted()
    if settings.content == "graphics":
        return _graphics(job, samples, grid) or predicted()
    return _smaller_of_both(job, samples, grid, predicted)


def _smaller_of_both(job: Job, samples: Pixels, grid: TileGrid, predicted: Callable[[], Tiles]) -> Tiles:
    """The likelier coding goes first, and the other runs only where it has a chance."""
    if census.may_hold_graphics(samples, job.depth) or census.is_patterned(samples):
        drawn = _graphics(job, samples, grid)
        if drawn and not _needs_both(drawn.size, grid):
            return drawn
        plain = predicted()
    else:
        plain = predicted()
        hopeful = grid.height * grid.width <= _FEW_PIXELS or lossless.show_patterns(samples, plain.payloads)
        drawn = _graphics(job, samples, grid, plain.size) if hopeful else None
    return drawn if drawn and drawn.size < _WORTH_AN_EDITION * plain.size - _TRIFLING_BYTES else plain


def _needs_both(size: int, grid: TileGrid) -> bool:
    pixels = grid.height * grid.width
    return pixels <= _FEW_PIXELS or 8 * size > _SPARSE_RATE * pixels


def _graphics(job: Job, samples: Pixels, grid: TileGrid, most_bytes: int = 2**63) -> Tiles | None:
    payloads = graphics.encode_exactly(samples, job.depth, grid, job.settings.preset, job.settings.threads, most_bytes)
    return None if payloads is None else Tiles(grid, payloads)
