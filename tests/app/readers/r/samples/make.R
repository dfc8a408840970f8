# Writes the samples beside it, with R 4.2. All values are invented.
years <- 2001:2008
quant <- function(values, units, ages = 1:4) {
  labels <- list(age = as.character(ages), year = as.character(years), unit = "unique",
                 season = "all", area = "unique", iter = "1")
  new("FLQuant", array(values, lengths(labels, use.names = FALSE), labels), units = units)
}
slots <- c("catch", "catch.n", "catch.wt", "discards.n", "discards.wt", "landings", "landings.n",
           "landings.wt", "stock.n", "stock.wt", "m", "mat", "harvest", "harvest.spwn", "m.spwn")
setClass("FLQuant", contains = "array", representation(units = "character"))
quants <- sapply(slots, function(slot) "FLQuant", simplify = FALSE)
setClass("FLStock", slots = c(quants, name = "character", range = "numeric"))
stock <- new("FLStock", name = "Rødspætte", range = c(plusgroup = 4, minfbar = 2, maxfbar = 3))
for (name in slots) slot(stock, name) <- quant(NA, "NA")
stock@stock.n <- quant(outer(c(1000, 600, 300, 200), 1 + (years - 2001) / 10), "1000")
stock@stock.wt <- quant(c(0.25, 0.5, 1, 2), "kg")
stock@m <- quant(0.2, "m")
stock@mat <- quant(c(0L, 0L, 1L, 1L), "")
stock@harvest <- quant(c(0.125, 0.25, 0.5, 0.5), "f")

# What a fitted model drags along. It comes first, so any slip in it garbles the stock.
state <- new.env()
state$self <- state
delayedAssign("promise", stop("never run"), assign.env = state)
state$compiled <- compiler::cmpfun(function(x, ...) {
  for (i in x) inner <- function(by = 2) i * by + i * by
  inner
})
clutter <- list(
  state = state, builtin = sum, special = `if`, namespace = asNamespace("stats"), raw = as.raw(1:3),
  pointer = new("externalptr"), complex = 1i, formula = y ~ x, expression = expression(a + b),
  dots = (function(...) environment())(1, 2), huge = 1:1e9
)
values <- list(
  sequence = 3:6, deferred = as.character(c(2001, 2002)), wrapped = sort(c(3, 1, 2)),
  missing = c(1L, NA), logical = c(TRUE, NA, FALSE), real = c(0.1, NA, -Inf),
  text = c("æ \"ø\"\n", iconv("å", "UTF-8", "latin1"), ""), matrix = matrix(1:6, 2)
)

for (kind in c("gzip", "bzip2", "xz")) {
  save(clutter, values, stock, file = paste0(kind, ".RData"), compress = kind)
}
clutter$huge <- NULL # version 2 would write it out in full
save(clutter, values, stock, file = "version-2.rda", version = 2)
all <- list(clutter = clutter, values = values, stock = stock)
saveRDS(all, gzfile("hexadecimal.rds"), ascii = NA)
save(clutter, values, stock, file = "ascii.RData", ascii = TRUE, compress = "gzip")
native <- gzfile("native.rds", "wb")
serialize(all, native, xdr = FALSE)
close(native)

fit <- list(call = quote(fit(x, y = 2)), objective = function(x, ...) {x["a"] + 1})
dput(c(all[-1], clutter[c("state", "builtin", "raw", "pointer", "formula")], fit),
     "exact.txt", control = "exact")
# This is nested deeper than Python could follow by recursion.
deep <- as.formula(paste("y ~", paste(rep("x", 2000), collapse = " + ")))
saveRDS(list(deep = deep, values = values, stock = stock), "deep.rds")
