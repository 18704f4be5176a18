"""The general engine: HiGHS's branch and cut on any program, with each pool's revenue held under tangents."""
