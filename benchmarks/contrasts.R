# What R makes of the plot totals in tests/data/blocked_totals.csv.
# Run in the project's folder: Rscript benchmarks/contrasts.R > tests/data/blocked_expected.csv
plots <- read.csv("tests/data/blocked_totals.csv")
plots$treatment <- relevel(factor(plots$treatment), "control")
of <- function(name) plots[plots$treatment == name, ]
row <- function(test, name, value, interval, df, p) {
  data.frame(test, treatment = name, value, low = interval[1], high = interval[2], df, p, row.names = NULL)
}
tested <- function(test, name, found, value) row(test, name, value, found$conf.int, found$parameter, found$p.value)
modelled <- function(test, name, model) {
  term <- paste0("treatment", name)
  row(test, name, coef(model)[term], confint(model)[term, ], model$df.residual, summary(model)$coefficients[term, 4])
}

rows <- list()
for (name in levels(plots$treatment)) {
  own <- of(name)$total
  rows <- c(rows, list(tested("mean", name, t.test(own), mean(own))))
  if (name == "control") next
  pairs <- merge(of(name), of("control"), by = "block")
  paired <- t.test(pairs$total.x, pairs$total.y, paired = TRUE)
  rows <- c(rows, list(
    tested("paired", name, paired, paired$estimate),
    tested("welch", name, t.test(own, of("control")$total), mean(own) - mean(of("control")$total)),
    modelled("blocks", name, lm(total ~ treatment + factor(block), plots)),
    modelled("one-way", name, lm(total ~ treatment, plots))
  ))
}
write.csv(do.call(rbind, rows), stdout(), row.names = FALSE, quote = FALSE)
