# Provides the C library, unaligned little-endian loads such as `u32`, and units.

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_FillInfo, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytearray cimport PyByteArray_FromStringAndSize
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Free
from libc.math cimport NAN, cos, fabs, isnan, sin
from libc.stdint cimport (
    INT64_MIN,
    int8_t,
    int16_t,
    int32_t,
    int64_t,
    uint8_t,
    uint16_t,
    uint32_t,
    uint64_t,
)
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memchr, memcmp, memcpy, memmove, memset, strlen

import os

import numpy


cdef extern from "_kernels/simd/bits.h" nogil:
    size_t lowest_bit "gf_lowest_bit"(uint64_t bits)
    uint8_t fold_word "gf_fold_word"(uint64_t bytes)
    bint likely "gf_likely"(bint condition)
    void prefetch_ahead "gf_prefetch_ahead"(const void* address)


cdef extern from *:
    """
    /* Several functions take constants and rely on being inlined, which a large caller would otherwise refuse. */
    #if !defined(GF_SANITIZED)
    #undef CYTHON_INLINE
    #define CYTHON_INLINE GF_INLINE
    #endif
    #define GF_METRES_PER_FOOT 0.3048
    #define GF_METRES_PER_SECOND_PER_KNOT (1852.0 / 3600)
    """
    const double DEGREES_PER_RADIAN "GF_DEGREES_PER_RADIAN"
    const double DEGREES_PER_SEMICIRCLE "GF_DEGREES_PER_SEMICIRCLE"
    const double METRES_PER_FOOT "GF_METRES_PER_FOOT"
    const double METRES_PER_SECOND_PER_KNOT "GF_METRES_PER_SECOND_PER_KNOT"

cdef enum:
    MOST_DIGITS = 18

cdef double[MOST_DIGITS + 1] powers_of_ten = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18
]
cdef int64_t whole_powers_of_ten[MOST_DIGITS + 1]
whole_powers_of_ten = [int("1" + "0" * zeros) for zeros in range(MOST_DIGITS + 1)]


cdef inline uint16_t u16(const uint8_t* at) noexcept nogil:
    cdef uint16_t value
    memcpy(&value, at, 2)
    return value


cdef inline uint32_t u32(const uint8_t* at) noexcept nogil:
    cdef uint32_t value
    memcpy(&value, at, 4)
    return value


cdef inline uint64_t u64(const uint8_t* at) noexcept nogil:
    cdef uint64_t value
    memcpy(&value, at, 8)
    return value


cdef inline float f32(const uint8_t* at) noexcept nogil:
    cdef float value
    memcpy(&value, at, 4)
    return value


cdef inline double f64(const uint8_t* at) noexcept nogil:
    cdef double value
    memcpy(&value, at, 8)
    return value


cdef inline bint within(int32_t value, uint32_t limit) noexcept nogil:
    """Whether -limit <= value <= limit, in one comparison."""
    return <uint32_t>value + limit <= 2 * limit


cdef inline bytes copy_bytes(const uint8_t* data, Py_ssize_t size):
    return PyBytes_FromStringAndSize(<const char*>data, size)
