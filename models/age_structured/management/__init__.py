"""The closed loop: a stock that is fished by advice, which rests on old and wrong estimates."""
