cdef extern from *:
    """
    #if defined(__linux__)
    #include <sys/mman.h>
    #define FASTLP_CAN_MAP 1
    #define FASTLP_HUGE ((size_t)2 << 20)
    static inline char *fastlp_map_pages(size_t size) {
        /* Huge pages need their own alignment, so more is mapped and the ends are given back. */
        char *raw = (char *)mmap(0, size + FASTLP_HUGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (raw == MAP_FAILED) return 0;
        size_t before = -(size_t)raw & (FASTLP_HUGE - 1);
        if (before) munmap(raw, before);
        munmap(raw + before + size, FASTLP_HUGE - before);
        madvise(raw + before, size, MADV_HUGEPAGE);
        return raw + before;
    }
    #define fastlp_unmap_pages(start, size) munmap(start, size)
    static inline void fastlp_prefer_huge_pages(char *start, size_t size) {
        size_t before = -(size_t)start & (FASTLP_HUGE - 1);
        if (size > before) madvise(start + before, (size - before) & ~(FASTLP_HUGE - 1), MADV_HUGEPAGE);
    }
    #else
    #define FASTLP_CAN_MAP 0
    #define fastlp_map_pages(size) ((char *)0)
    #define fastlp_unmap_pages(start, size)
    #define fastlp_prefer_huge_pages(start, size)
    #endif

    /* NumPy's PyDataMem_Handler, and the place of PyDataMem_SetHandler in its table. Both are part of its stable ABI. */
    typedef struct {
        char name[127];
        unsigned char version;
        void *context, *allocate, *allocate_zeros, *reallocate, *release;
    } fastlp_handler;
    #define fastlp_set_handler(table, handler) (((PyObject *(**)(PyObject *))(table))[304](handler))
    """
    bint CAN_MAP "FASTLP_CAN_MAP"
    char* map_pages "fastlp_map_pages"(size_t size) noexcept nogil
    void unmap_pages "fastlp_unmap_pages"(char* start, size_t size) noexcept nogil
    void prefer_huge_pages "fastlp_prefer_huge_pages"(char* start, size_t size) noexcept nogil
    ctypedef struct Handler "fastlp_handler":
        char name[127]
        unsigned char version
        void* context
        void* allocate
        void* allocate_zeros
        void* reallocate
        void* release
    object set_handler "fastlp_set_handler"(void* table, object handler)
