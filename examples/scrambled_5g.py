"""Decoding one code block of 5G samples, which `stbc decode --fec` cannot descramble.

    python examples/scrambled_5g.py

After the interleaver, a 5G transmitter adds a pseudo-random sequence to the coded bits, modulo 2.
If you do not undo that, half of the decoded bits are wrong. For a file, get the LLRs from
`stbc decode --soft` without `--fec`. In a real block, k includes the CRC. With several blocks, one
sequence runs over all of them, and each has its own interleaver.
"""

import numpy as np

import stbc


def scrambling(length: int, rnti: int, n_id: int, q: int = 0) -> np.ndarray:
    """The sequence of the downlink's shared channel: TS 38.211, 5.2.1 and 7.3.1.1.

    `rnti` identifies the user, and `q` is the number of the 5G codeword. `n_id` is the cell's
    identity, unless the network sets another.
    """
    start = rnti * 2**15 + q * 2**14 + n_id
    x1, x2 = [1] + [0] * 30, [start >> i & 1 for i in range(31)]
    for i in range(1600 + length - 31):
        x1.append(x1[i + 3] ^ x1[i])
        x2.append(x2[i + 3] ^ x2[i + 2] ^ x2[i + 1] ^ x2[i])
    return np.array(x1[1600:]) ^ np.array(x2[1600:])


fec, rng = stbc.fec("nr-ldpc:k=512,n=1024"), np.random.default_rng(0)
bits, H = rng.integers(2, size=fec.k), np.array([[1, 0.4j], [0.3, -1]])
sequence = scrambling(fec.n, rnti=120, n_id=17)
assert list(sequence[:10]) == [0, 1, 1, 0, 1, 1, 0, 1, 0, 0]  # as in MATLAB's nrPDSCHPRBS

# These lines take the place of your recording: two layers of 16-QAM, with m = 4 bits in a symbol.
code, qam, m = stbc.code("vblast-2"), stbc.constellation("16qam"), 4
sent = fec.encode(bits).reshape(m, -1).T.ravel() ^ sequence
X = code.encode(qam.modulate(sent.reshape(-1, 2 * m)))
Y = H @ X + rng.normal(0, 0.2, (*X.shape, 2)) @ [1, 1j]

llr = stbc.SphereDecoder(code, qam).llr(Y, H, noise_var=0.08).ravel()
llr *= 1 - 2 * sequence  # descramble: change the sign wherever the sequence is 1
llr = llr.reshape(-1, m).T.ravel()  # undo the interleaver of 5G
assert np.array_equal(fec.decode(llr), bits)
print("All bits are right.")
