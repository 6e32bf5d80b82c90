"""What models are written with: the contract, the runtime, results, Monte Carlo figures and wording."""
