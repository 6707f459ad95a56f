"""The experiments of Kabakulak, Taşkın and Pusane, run with fastdecode: `python -m bench.paper --help`."""
