"""Multilevel splitting, or subset simulation (Au and Beck, 2001), with the SNR as the level.

A trial that fails at a high SNR nearly always fails at a lower one with the same random numbers.
So a small error rate is a product of large ratios, one for each step of the SNR.

1. It counts errors at an SNR where they are common, and keeps the random numbers of the trials that
   failed. These trials are a *population*. It has 2,048 members for a small codeword, 256 for a
   usual frame, and 32 for the largest.
2. It runs the members at a higher SNR. The share that still fails is the ratio of the two error
   rates. Those members are copied until the population is full again.
3. It changes the random numbers of each copy several times, and keeps a change only if the trial
   still fails.
4. It corrects the ratio for trials that fail only at the higher SNR. Then it goes back to step 2.
5. It repeats all this with at least 20 independent populations. Their mean is the estimate, and
   their spread gives the interval.

A first population, the *presample*, chooses the steps of the SNR and the sizes of the changes. A
step is 2 dB, or less where the curve is steep. If you give no SNRs, each step is a point. The
presample also decides where the curve ends, so there may be one or two points more than
`--min-rate` needs. Splitting does not go below an error rate of 1e-30.

A worker holds two populations of up to 64 MB each. Larger ones are kept in temporary files.
"""
