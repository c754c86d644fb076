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
