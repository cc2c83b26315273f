"""Sphere decoding: exact ML decisions and exact max-log LLRs.

The metric ‖Y − HX‖² is a quadratic function of the real and imaginary parts of the symbols. Its
matrix is a sparse linear function of HᴴH, so the decoder never forms an equivalent channel. Each
codeword goes through these steps until its ML decision is proven.

1. Regularisation. The decoder adds λ‖x‖² to the quadratic function, where x holds the real
   coordinates and λ is a positive weight. It also adds a non-negative penalty to each level of the
   tree. Together these change the metric only by a constant, so the decision is still ML. Singular
   channels and too few antennas then need no special treatment.
2. Screening. Vector instructions process eight codewords at once. They compute an LDLᵀ
   factorisation and the Babai point, and test whether that point is the ML decision. This settles
   most 2×2 codewords, and every codeword of an orthogonal design. A channel that many codewords
   share is factorised only once.
3. Ordering. Each level of the tree gets the most reliable of the remaining coordinates. That is the
   one whose second-best value has the largest metric.
4. Search. The remaining codewords get a depth-first search with a small budget. At each level it
   tries the nearest values first, as Schnorr and Euchner do.
5. A second search. For the few codewords that are left, λ is chosen by least squares within the
   range of the constellation. The search starts with a small radius, which then grows.
6. Structure. Entries of the matrix that are always zero show which symbols become independent once
   others are fixed. This limits the worst case of a fast-decodable code. A unitary code without
   fading is decoded one symbol at a time.
7. Lattice reduction. A hard codeword also gets an exact search in a reduced basis, if the code has
   9 to 128 real coordinates and its points lie on a lattice. The two searches take turns, with
   growing budgets. If the channel makes several codewords equally likely, only the first search is
   used.

The search of step 7 has three parts:

- The constellation is enclosed by a few strips, each of which lies between two parallel lines. Each
  strip gets its own λ for each symbol. These values are chosen so that the ellipsoid to be searched
  has the smallest volume. The search then visits a tenth as many nodes as with a single λ.
- LLL reduces the basis over Z[i] or Z[j], which halves the dimension. Two stronger reductions, deep
  insertions and LLL over Z, follow only if an estimate of the number of nodes says that they will
  save time.
- Searches that skip unlikely branches find a good codeword quickly. One full search then lists
  every lattice point that could be better, 64 nodes at a time.

The choices of λ, of the order and of the basis change only the speed, and never the decision.
`noise_var` is not used.
"""
