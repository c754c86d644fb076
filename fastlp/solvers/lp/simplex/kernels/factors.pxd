cimport cython

from fastlp.kernels.types cimport IndicesOut, Long, StartsOut, ValuesOut

cdef extern from *:
    """
    #if defined(_MSC_VER)
    #include <intrin.h>
    static int fastlp_lowest_bit(unsigned long long word) { unsigned long at; _BitScanForward64(&at, word); return at; }
    static int fastlp_highest_bit(unsigned long long word) { unsigned long at; _BitScanReverse64(&at, word); return at; }
    #else
    #define fastlp_lowest_bit(word) __builtin_ctzll(word)
    #define fastlp_highest_bit(word) (63 - __builtin_clzll(word))
    #endif
    /* Neither form fuses or reorders anything, so both give the same digits. */
    #if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
    #define FASTLP_WIDE __attribute__((target_clones("avx2", "default"), unused))
    #else
    #define FASTLP_WIDE
    #endif
    FASTLP_WIDE static void fastlp_subtract(double *__restrict to, const double *__restrict run, double factor,
                                            long long count) {
        for (long long at = 0; at < count; at++) to[at] -= factor * run[at];
    }
    FASTLP_WIDE static double fastlp_inner(const double *first, const double *second, long long count) {
        double sums[8] = {0};
        long long at = 0;
        for (; at + 8 <= count; at += 8)
            for (int lane = 0; lane < 8; lane++) sums[lane] += first[at + lane] * second[at + lane];
        for (; at < count; at++) sums[0] += first[at] * second[at];
        return ((sums[0] + sums[1]) + (sums[2] + sums[3])) + ((sums[4] + sums[5]) + (sums[6] + sums[7]));
    }
    """
    int lowest_bit "fastlp_lowest_bit"(unsigned long long word) noexcept nogil
    int highest_bit "fastlp_highest_bit"(unsigned long long word) noexcept nogil
    void subtract "fastlp_subtract"(double* to, const double* run, double factor, Long count) noexcept nogil
    double inner "fastlp_inner"(const double* first, const double* second, Long count) noexcept nogil

ctypedef unsigned long long Word
ctypedef unsigned long long[::1] Words

@cython.final
cdef class Vector:
    cdef ValuesOut values
    cdef Words marks
    cdef IndicesOut listed
    cdef Long count, size, filled
    cdef readonly Long work
    cdef void clear(self) noexcept nogil
    cdef void add(self, Long place, double amount) noexcept nogil
    cdef void mark_run(self, Long first, Long end) noexcept nogil
    cdef void gather(self) noexcept nogil

@cython.final
cdef class Lines:
    cdef StartsOut starts
    cdef IndicesOut firsts, places
    cdef ValuesOut values
    cdef Long count
    cdef void subtract_from(self, Vector vector, Long line, double factor) noexcept nogil
    cdef double times(self, Long line, Vector vector) noexcept nogil
    cdef void append(self, Vector vector, Long left_out) noexcept nogil
    cdef void solve_down(self, Vector vector) noexcept nogil
    cdef void solve_up(self, Vector vector) noexcept nogil

@cython.final
cdef class Factors:
    cdef Lines lower, lower_by_row, upper, upper_by_row, etas
    cdef ValuesOut inverse_pivots, eta_pivots
    cdef IndicesOut eta_places
    cdef Long update_work, renewal_work
    cdef void forward(self, Vector vector) noexcept nogil
    cdef void backward(self, Vector vector) noexcept nogil
    cdef void _divide(self, Vector vector) noexcept nogil
    cdef void replace(self, Long place, Vector column) noexcept nogil
    cdef bint is_worn(self) noexcept nogil
