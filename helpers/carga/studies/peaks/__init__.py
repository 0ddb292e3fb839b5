"""The Paraná study of daily peaks: Elman networks against SVR with sub-bands."""
