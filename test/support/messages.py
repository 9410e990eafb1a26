def keep_one_message(package):
    """Each takes seconds to compile, and the build that the live tests use has them all."""
    for interface in [*package.glob("msg/*"), *package.glob("srv/*")]:
        if interface.stem != "EmgBlock":
            interface.unlink()
