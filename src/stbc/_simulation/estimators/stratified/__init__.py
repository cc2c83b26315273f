"""The ML error rate of a codebook too large to list, by stratifying on the mutual information.

The channels are sorted into groups, called *strata*, by their mutual information log₂ det(I + HHᴴ /
`noise_var`). A stratum is one bit wide, or half a bit for codes with more than 4 slots.

1. A short first run, the *presample*, decides what fraction of each stratum to examine. The other
   channels are dropped, and the examined ones get larger weights. In Rayleigh fading, deep fades
   are also drawn more often than they really occur.
2. If errors are common on a channel, one codeword is sent through it and decoded.
3. If errors are rare, a randomised version of the Babai point (Klein's sampler) gives a rival
   codeword. The noise is then drawn so that the rival is closer to Y than the sent codeword. If the
   rival is the ML decision, the trial counts as an error, weighted by the pairwise error
   probability.
4. The best channels are not examined. The presample aims to leave out less than 0.4% of the error
   rate in this way. A second short run, the *survey*, collects differences of codewords at lower
   SNRs, and uses them to estimate the missing errors. This estimate is added to the upper end of
   the interval.
"""
