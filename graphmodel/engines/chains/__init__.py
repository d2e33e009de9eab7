"""Markov chains, solved without subtraction so that tiny values keep their digits."""
