"""What is shown: the answers, and what lies behind them."""
