"""The set-up of Numba, the cache of compiled kernels, and the vector types that kernels use.

These kernels run for each job:

- Sphere decisions, with few candidates: `list_words`, in place of the first search that would cost
  more. Ties go on to the searches.
- Sphere decisions, with points on a lattice: `screen_words` first, if there are at most 8 real
  coordinates, an orthogonal design or one shared channel. It proves easy words from the Babai
  point.
- Sphere decisions that are still open: `search_words`, in up to three passes of growing effort.
- The same, for a lattice with 9 to 128 coordinates: `search_reduced`, in turns with `search_words`.
- Sphere LLRs: `two_stream_llrs` for two plain streams of square QAM without priors. Else
  `list_words` if the candidates are few and the budget allows it, and otherwise `max_log_llrs`.
- K-best decisions: `beam_search`.
- K-best LLRs: `lattice_llrs` for a lattice with up to 64 values in a coordinate. `beam_search` for
  other points, and for ties.
- K-best with `mmse=True`: `symbolwise_search`.
- MMSE and ZF decisions: `equalise_words`.
- MMSE and ZF LLRs: `threaded_llrs` for a unitary code in which a symbol has at most one entry in a
  slot, with circular points or `strict`. Otherwise `linear_llrs`.
- PIC and EP: `iterated_llrs`.
- OAMP: `pass_messages`.
- SIC, and lattice reduction: `cancel_words`, and `cancel_in_reduced_basis`.
- The cascade: The kernel of OAMP or EP, and then `symbolwise_search` for the doubtful words.
- Exhaustive search, and codebooks: None. They use NumPy.
- Any simulated link: `fill_gaussians` for large draws, and `add_signal` for a linear code.
- An uncoded link with our exact detector: `unproven_rows`, for two transmit antennas or an
  orthogonal design.
- A coded link with our exact detector: `doubtful_frames`, before and after encoding, and
  `mark_certain` for an LDPC code.
- The trellis code: `complete_frames` encodes. `scan_frames` decodes codes like the Golden code with
  up to 16 points, in single precision. All other frames, and near ties, go to `list_cosets` and
  `best_paths`.
- Sphere decisions and LLRs, for a code like `hopping`: `split_slots`, and then those of
  multiplexing.
- Outer codes: `encode_frames`. Then `decode_frames` for a convolutional code, and `decode_layered`
  or `decode_flooding` for LDPC.
- Listing the differences of codewords: `invariants_2x2` or `invariants_any`, and `pool_classes` for
  the union bound.
- Importance sampling: `chernoff_masses` and `count_closer`.
- Stratified sampling: `log_determinants` and `draw_rivals`.
- Whitening, in the Sionna blocks: `factorise_covariances` and `substitute`.
"""
