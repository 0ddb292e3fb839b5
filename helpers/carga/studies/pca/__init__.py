"""Sacramento, Souza and Wazlawick: inputs chosen by principal components, and combined nets."""
