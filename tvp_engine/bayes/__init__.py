"""The sampler and the posterior of q = "bayes"."""
