# Print the median seconds that R takes for the 13 models, after one untimed round.
# Arguments: the file that defines the models, the number of rounds, then the monthly values.
arguments <- commandArgs(trailingOnly = TRUE)
if (!suppressMessages(requireNamespace("forecast", quietly = TRUE))) quit(status = 3)
source(arguments[1])
y <- ts(as.numeric(arguments[-(1:2)]), frequency = 12)
round_seconds <- function() system.time(for (model in models) model(y))[["elapsed"]]
invisible(round_seconds())
cat(median(replicate(as.integer(arguments[2]), round_seconds())))
