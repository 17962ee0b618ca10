"""What several test files share. Shared fixtures are in conftest.py."""

import pytest

# So that a failed assertion in a helper shows its values, as one in a test does.
pytest.register_assert_rewrite(
    "tests.helpers.chapters", "tests.helpers.notes", "tests.helpers.tables"
)
