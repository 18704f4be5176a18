"""Every amount of money, written once and before tax. Tax, value and every report are sums over it."""
