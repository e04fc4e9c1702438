# Provides `kernel`: the vector functions that suit this CPU.

cdef extern from "_kernels/simd/dispatch.h" nogil:
    enum:
        MOST_KERNELS "GF_MOST_KERNELS"
        WIDEST_VECTOR "GF_WIDEST_VECTOR"
        SKY_ID "GF_SKY_ID"
        SKY_SIZE "GF_SKY_SIZE"
        FIX_ID "GF_FIX_ID"
        FIX_SIZE "GF_FIX_SIZE"
    ctypedef size_t (*TakeFrames "gf_take_frames")(
        const uint8_t**, const uint8_t*, const uint8_t*, size_t, size_t, uint8_t*
    ) noexcept nogil
    ctypedef struct Decoding "gf_decoding":
        int record
        bint is_columns
        char** cells
        uint32_t track
        int32_t latest_irregular
        uint64_t period
        int64_t period_start, latest_time
        float leap_seconds
        int fix_offset
        bint has_errors, is_sure
    ctypedef size_t (*DecodeFrames "gf_decode_frames")(
        const uint8_t**, const uint8_t*, const uint8_t*, size_t, size_t, Decoding*
    ) noexcept nogil
    ctypedef size_t (*TakePairs "gf_take_pairs")(
        const uint8_t**, const uint8_t*, const uint8_t*, size_t, uint8_t*
    ) noexcept nogil
    ctypedef size_t (*TakeSentences "gf_take_sentences")(
        SentenceScan*, const uint8_t**, size_t, Sentence*
    ) noexcept nogil
    ctypedef void (*MakeStatements "gf_make_statements")(const SentenceScan*, Statement*) noexcept nogil
    ctypedef bint (*ReadIntegers "gf_read_integers")(const uint8_t*, const uint16_t*, size_t, double*) noexcept nogil
    ctypedef struct Kernel "gf_kernel":
        const char* name
        TakeFrames take_frames
        DecodeFrames decode_frames
        TakePairs take_pairs
        TakeSentences take_sentences
        MakeStatements make_statements
        ReadIntegers read_integers
    int usable_kernels "gf_usable_kernels"(Kernel* kernels)


cdef Kernel kernels[MOST_KERNELS]
cdef int kernel_count = usable_kernels(kernels)
cdef Kernel* kernel = &kernels[0]


def kernel_names():
    """The kernels that this machine can run, fastest first."""
    return tuple([kernels[index].name.decode() for index in range(kernel_count)])


def kernel_name():
    return kernel.name.decode()


def use_kernel(name):
    global kernel
    cdef int index = kernel_names().index(name)
    kernel = &kernels[index]


cdef use_forced_kernel(name):
    if name not in kernel_names():
        raise ImportError(
            f"GARMINFAST_KERNEL is {name!r}, which this machine cannot run; "
            f"unset it or choose from {', '.join(kernel_names())}"
        )
    use_kernel(name)


use_forced_kernel(os.environ.get("GARMINFAST_KERNEL") or kernel_name())
