"""A code, a constellation and received samples, as the real linear model that kernels work on."""
