"""Lossy files whose colour goes through the filter bank."""

from sbcodec import banks
from sbcodec.api import alpha
from sbcodec.api.job import Job, Payloads, by_tile
from sbcodec.container import chunks
from sbcodec.container.chunks import ChunkKey
from sbcodec.container.header import Header
from sbcodec.support.lazy import Pixels
from sbcodec.support.spool import Payload


class PhotoEncoder:
    """Does once what no quality changes, so that a search for a target repeats only the coding of the colour."""

    def __init__(self, job: Job, colour: Pixels | None = None) -> None:
        bank = job.settings.lossy.bank
        self._job = job
        self._header = job.header().with_grid(job.grid(bank.block))._replace(bank_number=bank.number)
        self._grid = self._header.grid(bank.block)

        self._payloads: Payloads = {}
        if self._header.embeds_bank:
            self._payloads[ChunkKey(chunks.BANK)] = banks.pack(bank)
        if self._header.exact_channels:
            from sbcodec.api.exact import encode_alpha

            tiles = encode_alpha(job, self._grid)
            self._header = tiles.announce(self._header)
            self._payloads |= by_tile(chunks.LOSSLESS, tiles.payloads)
        self._colour = alpha.visible_colour(job.picture, job.settings.threads) if colour is None else colour

    def encode(self, quality: float, thrift: float = 1) -> Payload:
        return self._job.assemble(*self.parts(quality))

    def parts(self, quality: float) -> tuple[Header, Payloads]:
        from sbcodec.lossy.encode import encode_colour

        settings = self._job.settings
        choices = settings.lossy._replace(quality=quality)
        streams = encode_colour(self._colour, self._job.depth, self._grid, choices, settings.threads)
        payloads = self._payloads | by_tile(chunks.COARSE, streams.coarse) | by_tile(chunks.DETAIL, streams.detail)
        payloads[ChunkKey(chunks.PARAMETERS)] = streams.parameters
        tables = {chunks.OPTIMAL: streams.optimal_synthesis, chunks.FILTER: streams.synthesis_filter}
        payloads |= {ChunkKey(kind): table for kind, table in tables.items() if table is not None}
        header = self._header._replace(
            optimal_synthesis=streams.optimal_synthesis is not None,
            synthesis_filter=streams.synthesis_filter is not None,
            revised=streams.revised,
        )
        return header, payloads
