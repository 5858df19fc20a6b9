"""What reading and writing a scan share: its settings, its codes, and its way through a band's blocks."""

from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint64_t

from sbcodec.jpeg.constants cimport COEFFICIENTS, MOST_COMPONENTS
from sbcodec.jpeg.scans.constants cimport LONGEST_CODE, SIXTEEN_ZEROS, SYMBOLS

cdef struct Codes:  # by symbol
    uint16_t bits[SYMBOLS]
    uint8_t lengths[SYMBOLS]  # 0: it has none

cdef struct Course:
    int kind, first, last, shift
    uint64_t selected  # the coefficients from `first` to `last`, but not the DC
    int components
    int restart_interval, until_restart, restarts  # the first two in MCUs
    int longest_run
    size_t blocks_done
    int predictions[MOST_COMPONENTS]
    Codes codes[MOST_COMPONENTS][2]  # DC, AC

cdef struct Placing:  # of one component's blocks in a band: a row of bands.Band.placings
    int32_t start, stride, across, down


cdef inline void list_codes(const uint8_t* table, Codes* codes) noexcept:
    """`table` is sixteen counts and their symbols, or only zeros. A symbol that comes twice keeps its first code."""
    cdef const uint8_t* symbol = table + LONGEST_CODE
    cdef int code = 0, length, _
    for length in range(1, LONGEST_CODE + 1):
        for _ in range(table[length - 1]):
            if not codes.lengths[symbol[0]]:
                codes.bits[symbol[0]], codes.lengths[symbol[0]] = code, length
            code += 1
            symbol += 1
        code <<= 1


cdef inline int start_course(Course* course, scan) except -1:
    """`course` is zeroed, and `scan` is a `layout.Scan`."""
    cdef int k, symbol
    cdef bytes table
    course.kind, course.first, course.last, course.shift = scan.kind, scan.first, scan.last, scan.shift
    course.selected = (<uint64_t>-1 >> (COEFFICIENTS - 1 - course.last)) & (<uint64_t>-1 << max(course.first, 1))
    course.components = len(scan.components)
    course.restart_interval = course.until_restart = scan.restart_interval
    for k in range(2 * course.components):
        table = scan.tables[k >> 1][k & 1]
        list_codes(table, &course.codes[k >> 1][k & 1])
    course.longest_run = 1
    for symbol in range(0, SIXTEEN_ZEROS, 16):
        if course.codes[0][1].lengths[symbol]:
            course.longest_run = (2 << (symbol >> 4)) - 1
    return 0


cdef inline bint restart_is_due(Course* course) noexcept nogil:
    """Counts one MCU."""
    cdef int k
    if not course.restart_interval:
        return False
    course.until_restart -= 1
    if course.until_restart >= 0:
        return False
    course.until_restart = course.restart_interval - 1
    for k in range(MOST_COMPONENTS):
        course.predictions[k] = 0
    return True


cdef inline size_t offset_of(const Placing* placing, int row, int column, int down, int across) noexcept nogil:
    return COEFFICIENTS * <size_t>(
        placing.start + (row * placing.down + down) * placing.stride + column * placing.across + across)
