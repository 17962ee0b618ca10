"""One running kernel that tests can share, because starting one takes longer than most tests."""

import os

from jupyter_client.manager import KernelManager


class Kernel(KernelManager):
    """It has one client at a time, since it cannot tell those of one manager apart."""

    current = None

    def start(self):
        self.start_kernel(env=os.environ | {"PROPDE_OFFLINE": "1"})

    def stop(self):
        self.current.stop_channels()
        self.shutdown_kernel(now=True)

    def client(self, **options):
        if self.current is not None:
            self.current.stop_channels()
        self.current = super().client(**options)
        return self.current

    def reset(self, folder):
        """Go to the folder, and forget every name and every cell. Modules stay loaded."""
        self.client().start_channels()
        self.current.wait_for_ready(timeout=60)
        self.run(f"import os; os.chdir({str(folder)!r}); get_ipython().reset(new_session=True)")

    def run(self, source):
        """Run a cell, and return all that it shows, as text."""
        messages = []
        reply = self.current.execute_interactive(source, output_hook=messages.append, timeout=120)
        assert reply["content"]["status"] == "ok", reply["content"]["evalue"]
        contents = [message["content"] for message in messages]
        return "".join(str(each.get("text", each.get("data", ""))) for each in contents)
