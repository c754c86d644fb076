ctypedef long long Long
ctypedef const double[::1] Values
ctypedef double[::1] ValuesOut
ctypedef const int[::1] Indices
ctypedef int[::1] IndicesOut
ctypedef const long long[::1] Starts
ctypedef long long[::1] StartsOut
ctypedef const unsigned char[::1] Bytes
ctypedef unsigned char[::1] BytesOut
ctypedef double[:, ::1] TableOut

cdef extern from *:
    """
    #ifndef FASTLP_REAL
    #define FASTLP_REAL float
    #endif
    #if defined(__GNUC__)
    #define FASTLP_KEEP_SCALAR() __asm__ volatile("")
    /* Without the empty statement, GCC drops calls to a function that only prefetches. */
    #define FASTLP_FETCH(place) (__builtin_prefetch(place), ({ __asm__ volatile(""); }))
    #else
    #define FASTLP_FETCH(place)
    #define FASTLP_KEEP_SCALAR()
    #endif
    /* Two indices in one load leave the processor's load ports to the values that they point at. */
    #include <string.h>
    static inline unsigned long long fastlp_pair_at(const int *place) {
    #if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
        unsigned long long pair;
        memcpy(&pair, place, 8);
        return pair;
    #else
        return (unsigned long long)place[1] << 32 | (unsigned)place[0];
    #endif
    }
    #define FASTLP_READ_AHEAD(place) FASTLP_FETCH((const char*)(place) + 2048)
    """
    # Vector gathers, real or emulated, take twice as long as scalar loads.
    void keep_loop_scalar "FASTLP_KEEP_SCALAR"() noexcept nogil
    void fetch "FASTLP_FETCH"(const void* place) noexcept nogil
    # Random reads crowd out the processor's own prefetching of the index stream beside them.
    void read_ahead "FASTLP_READ_AHEAD"(const void* place) noexcept nogil
    unsigned long long pair_at "fastlp_pair_at"(const int* place) noexcept nogil
    ctypedef float Real "FASTLP_REAL"

ctypedef Real[::1] Reals
ctypedef const char* Text
ctypedef char* TextOut

cdef inline unsigned long long next_random(unsigned long long state) noexcept nogil:
    # A linear congruential step; use the high bits, through random_below.
    return state * 6364136223846793005ULL + 1442695040888963407ULL

cdef inline long long random_below(unsigned long long state, long long count) noexcept nogil:
    return <long long>(((state >> 32) * <unsigned long long>count) >> 32)

cdef inline double random_fraction(unsigned long long state) noexcept nogil:
    # Above 0 and below 1.
    return ((state >> 12) + 0.5) / 4503599627370496.0

cdef inline double critical_ratio(double* ratios, double* sizes, Long count, double room, double* part) noexcept nogil:
    # A fractional knapsack, by selection. Items above the ratio that is returned fit, and `part` of those at it do.
    # The items must not all fit. They are reordered.
    cdef Long first = 0, last = count, above, at, below
    cdef double pivot = 0, larger, equal
    part[0] = 1
    while first < last:
        pivot = ratios[(first + last) // 2]
        above, at, below, larger, equal = first, first, last, 0, 0
        while at < below:
            if ratios[at] > pivot:
                larger += sizes[at]
                ratios[at], ratios[above] = ratios[above], ratios[at]
                sizes[at], sizes[above] = sizes[above], sizes[at]
                above += 1
                at += 1
            elif ratios[at] < pivot:
                below -= 1
                ratios[at], ratios[below] = ratios[below], ratios[at]
                sizes[at], sizes[below] = sizes[below], sizes[at]
            else:
                equal += sizes[at]
                at += 1
        if larger > room and above > first:
            last = above
        elif larger + equal > room:
            part[0] = (room - larger) / equal if equal > 0 else 1
            break
        else:
            room -= larger + equal
            first = below
    return pivot
