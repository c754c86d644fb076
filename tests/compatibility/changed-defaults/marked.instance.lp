max
 obj: 3 a + 2 b
st
 r: 2 a + 2 b <= 5
general
 a b
end
