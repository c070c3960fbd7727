"""Anyone's audit bundle, recomputed. Nothing of it is stored."""

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from inventory.base import limits
from inventory.base.problems import refusal
from inventory.tasks.verifying import verify_upload
from server.pages.shell import logged_in, page, showing_errors
from server.state import uploaded

blueprint = Blueprint("verify", __name__)


@blueprint.route("/verify", methods=["GET", "POST"])
@logged_in
def verify() -> ResponseReturnValue:
    found = None
    if request.method == "POST":
        with showing_errors():
            if not (part := request.files.get("bundle")):
                raise refusal("no_file")
            found = verify_upload(uploaded(part), request.form.get("fingerprint", ""))
    return page(
        "verify.html", found=found, most=limits.UPLOAD_BYTES // limits.MIB, unpacked=limits.UNPACKED_BYTES // limits.MIB
    )
