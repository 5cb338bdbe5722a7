# The last time of each member, beside the exact (1 + alpha^2) ln cot(theta / 2) / (alpha gamma H).
NR == 1 {
  for (i = 1; i <= NF; i++) column[$i] = i
  next
}

$column["mz"] < 0.01 {
  alpha = $column["material_alpha"]
  exact = (1 + alpha^2) * log((1 + sqrt(1.01)) / 0.1) / (alpha * 2.211e5 * -$column["Hz"])
  printf "alpha = %g reverses in %.1f ps; reference: %.1f ps\n", alpha, $column["t"] * 1e12, exact * 1e12
}
