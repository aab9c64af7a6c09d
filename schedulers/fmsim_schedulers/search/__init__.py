"""What `aco`, `ga` and `tabu` share above the kernels: options, budget, threads, the elite and carrying over."""
