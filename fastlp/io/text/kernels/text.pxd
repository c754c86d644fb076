# Steps through text that ends with a line feed, which stops every one of them.
from fastlp.kernels.types cimport Long, Text

cdef inline bint is_space(char character) noexcept nogil:
    return character == 32 or character == 10 or character == 9

cdef inline Long skip_blanks(Text text, Long at) noexcept nogil:
    while text[at] == 32 or text[at] == 9:
        at += 1
    return at

cdef inline Long word_end(Text text, Long at) noexcept nogil:
    while not is_space(text[at]):
        at += 1
    return at

cdef inline bint same_word(Text text, Long at, Long length, Long other) noexcept nogil:
    cdef Long place
    for place in range(length):
        if text[at + place] != text[other + place]:
            return False
    return is_space(text[other + length])

cdef inline Long hash_of(Text text, Long first, Long end) noexcept nogil:
    cdef unsigned long long value = 5381
    cdef Long at
    for at in range(first, end):
        value = (value ^ <unsigned char>text[at]) * 1099511628211ULL
    # Names that count up differ in few bits, and would otherwise crowd together in a table.
    return <Long>(((value ^ (value >> 32)) * 6364136223846793005ULL) >> 30)

# The content of the cell text[start:end] of a table runs from cell_first to cell_last, without blanks and quotes.
cdef inline Long cell_first(Text text, Long start, Long end, int quote) noexcept nogil:
    while start < end and text[start] == 32:
        start += 1
    if start < end and text[start] == quote:
        start += 1
    while start < end and is_space(text[start]):
        start += 1
    return start

cdef inline Long cell_last(Text text, Long first, Long start, Long end, int quote) noexcept nogil:
    while start < end and text[start] == 32:
        start += 1
    if start < end and text[start] == quote:
        while text[end - 1] == 32:
            end -= 1
        end -= 1
    while end > first and is_space(text[end - 1]):
        end -= 1
    return end
