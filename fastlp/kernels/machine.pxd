cdef extern from *:
    """
    #if defined(_WIN32) && (defined(_M_X64) || defined(__x86_64__))
    #include <intrin.h>
    #if defined(__GNUC__)
    __attribute__((target("xsave")))
    #endif
    static int fastlp_has_avx2(void) {
        int basic[4], extended[4];
        __cpuid(basic, 1);
        __cpuidex(extended, 7, 0);
        int fma = basic[2] >> 12 & 1, may_ask_system = basic[2] >> 27 & 1, avx2 = extended[1] >> 5 & 1;
        /* The system must also save the wide registers when it switches threads. */
        return fma && avx2 && may_ask_system && (_xgetbv(0) & 6) == 6;
    }
    #elif defined(__x86_64__) && defined(__GNUC__)
    #define fastlp_has_avx2() (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    #else
    #define fastlp_has_avx2() 0
    #endif
    #if defined(_OPENMP)
    #include <omp.h>
    #define fastlp_has_openmp() (omp_get_max_threads() > 0)
    #else
    #define fastlp_has_openmp() 0
    #endif
    #if defined(_OPENMP) && (_OPENMP >= 201811 || (__GNUC__ >= 9 && !defined(__clang__)))
    #define fastlp_release_threads() (omp_pause_resource_all(omp_pause_soft) == 0)
    #else
    #define fastlp_release_threads() 0
    #endif
    """
    bint cpu_has_avx2 "fastlp_has_avx2"() noexcept nogil
    bint has_openmp "fastlp_has_openmp"() noexcept nogil
    bint pause_openmp "fastlp_release_threads"() noexcept nogil
