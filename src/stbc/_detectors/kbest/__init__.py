"""K-best detection.

With `mmse=True`, `KBest` extends its paths by one symbol at a time. It ranks them with an MMSE
estimate of the remaining symbols, which three rounds of expectation propagation refine. For
`perfect6` with `16hex` at 19 dB, this lowers the codeword error rate from about 10% to under 3%,
and takes 1.4 times as long. With square QAM it gained nothing for `perfect5`, `perfect8` and
`vblast-32`, and was slower.
"""
