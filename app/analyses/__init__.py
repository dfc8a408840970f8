"""What is asked of a resolved study or a result. Each gives data, and draws nothing."""
