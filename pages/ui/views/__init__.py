"""Views of results: the answers, and what lies behind them."""
