# Makes afex_data.csv and afex_results.csv, which test_anova.py compares with. Run: Rscript make_afex.R
suppressMessages(library(afex))
set.seed(1)
d <- expand.grid(a = c("a1", "a2"), b = c("b1", "b2", "b3"), c = c("c1", "c2", "c3", "c4"), participant_id = sprintf("s%02d", 1:13))
subject <- as.integer(d$participant_id)
d$group <- factor(rep(c("g1", "g2", "g3"), c(3, 4, 6))[subject])
# Subjects differ in their slope over c, and noise grows with b, so sphericity fails.
d$y <- round(rnorm(13)[subject] * as.integer(d$c) + 0.4 * as.integer(d$a) * as.integer(d$b) +
  0.3 * as.integer(d$group) * as.integer(d$c) + rnorm(nrow(d), sd = as.integer(d$b)), 3)
d$sex <- factor(c("f", "m", "m", "f", "f", "f", "m", "f", "f", "m", "m", "m", "m")[subject])
write.csv(d, "afex_data.csv", row.names = FALSE, quote = FALSE)
results <- NULL
for (within in list("c", c("a", "b"), c("a", "b", "c"))) for (between in list(NULL, "group", c("group", "sex"))) {
  fit <- aov_ez("participant_id", "y", d, between = between, within = within, fun_aggregate = mean)
  plain <- anova(fit, correction = "none", es = "pes")
  corrected <- suppressWarnings(anova(fit, correction = "GG"))
  results <- rbind(results, data.frame(
    within = paste(within, collapse = " "), between = length(between), effect = rownames(plain),
    statistic = plain$F, df = plain$`num Df`, df_error = plain$`den Df`, p = plain$`Pr(>F)`, effect_size = plain$pes,
    epsilon = corrected$`num Df` / plain$`num Df`, p_corrected = corrected$`Pr(>F)`
  ))
}
write.csv(results, "afex_results.csv", row.names = FALSE, quote = FALSE)
