# Makes lme4_data.csv and lme4_results.csv, which test_mixed.py compares with. Run: Rscript make_lme4.R
suppressMessages(library(lme4))
set.seed(1)
counts <- c(14, 30, 22, 18, 26, 12, 30, 20, 16, 24, 28, 15)
subject <- rep(seq_along(counts), counts)
n <- length(subject)
d <- data.frame(
  participant_id = sprintf("s%02d", subject), cue = sample(c("a", "b"), n, TRUE), group = c("old", "young", "young")[subject %% 3 + 1],
  age = round(rnorm(12, 40, 12))[subject], rt = round(rnorm(n, 600 + 10 * subject, 80)), power = round(rnorm(n), 2)
)
# The slope of rt varies between people and that of power does not, so one variance ends at zero.
d$y <- round(rnorm(12)[subject] + (0.004 + rnorm(12, 0, 0.006))[subject] * (d$rt - 650) + 0.3 * d$power + 0.03 * d$age +
  (0.4 + rnorm(12, 0, 0.8))[subject] * (d$cue == "a") + rnorm(n), 3)
write.csv(d, "lme4_data.csv", row.names = FALSE, quote = FALSE)
d <- transform(d,
  cue = ifelse(cue == "a", 0.5, -0.5), group = ifelse(group == "old", 0.5, -0.5), age = age - mean(age[!duplicated(participant_id)]),
  rt = (rt - ave(rt, participant_id)) / 100, power = power - ave(power, participant_id)
)
fit <- lmer(y ~ group * cue + rt + power + age + (cue + rt + power || participant_id), d)
results <- data.frame(term = names(fixef(fit)), estimate = fixef(fit), standard_error = sqrt(diag(vcov(fit))))
sds <- as.data.frame(VarCorr(fit))
results$subject_sd <- sds$sdcor[match(results$term, sds$var1)]
results["rt", -1] <- results["rt", -1] / 100
write.csv(results, "lme4_results.csv", row.names = FALSE, quote = FALSE)
cat(format(packageVersion("lme4")), "\n")
