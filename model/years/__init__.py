"""Planning over years: the timeline, its money, the rules that span years, and the evaluation of such a plan."""
