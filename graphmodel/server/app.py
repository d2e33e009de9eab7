"""The routes, their OpenAPI description, which FastAPI cannot infer as it never sees a body, and the open port."""

from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from graphmodel import limits
from graphmodel.errors import Mistake, ModelError
from graphmodel.formats import schema
from graphmodel.server import bodies
from graphmodel.server.answers import JSON, SVG, Answer, RefusedError, refusal
from graphmodel.server.folder import Folder, shelf, standing_alone
from graphmodel.server.guard import Guard
from graphmodel.server.pool import Pool
from graphmodel.server.posted import library_file
from graphmodel.server.settings import Settings
from graphmodel.version import __version__

JOBS = {
    "solve": ("The results with their `notes` and `warnings`, as from `solve --json`", [JSON]),
    "verify": ("The verdicts, as from `verify --json`. Read `passed`: the status is 200 either way", [JSON]),
    "draw": ("A diagram", [SVG, "image/png", "application/pdf", "text/vnd.graphviz"]),
    "sweep": ("The results at every point of a grid, as from `sweep --json`", [JSON]),
    "report": ("The report, as one page", ["text/html"]),
    "diff": ("What changed from `old` to `model`, as from `diff --json`. Read `worse`: the status is 200", [JSON]),
}
_REFUSALS = {
    401: "The server has a token, and `Authorization: Bearer TOKEN` is missing or wrong",
    403: "The Host or the Origin is foreign",
    413: "The body is too large",
    422: "The request or its model is bad, or past a limit",
    500: "The worker failed",
    503: "Every worker is busy",
}
_PLACE = {"file": {"type": ["string", "null"]}, "line": {"type": ["integer", "null"]}}
_VIA = {"type": "array", "items": {"type": "object", "properties": _PLACE}}
_ERROR = {"type": "object", "properties": {"message": {"type": "string"}, **_PLACE, "via": _VIA}}
_ERRORS = {
    "type": "object",
    "required": ["errors"],
    "properties": {
        "errors": {"type": "array", "items": _ERROR},
        "limit": {"type": "boolean"},
        "partial": {"type": "object"},
    },
}


def of(job: str) -> dict[str, Any]:
    summary, media_types = JOBS[job]
    body = {"schema": bodies.QUESTIONS[job].model_json_schema()}
    refusals = {code: {"description": why, "content": {JSON: {"schema": _ERRORS}}} for code, why in _REFUSALS.items()}
    return {
        "operation_id": job,
        "summary": summary,
        "response_class": Response,
        "responses": {200: {"content": {media_type: {} for media_type in media_types}}, **refusals},
        "openapi_extra": {"requestBody": {"required": True, "content": {JSON: body}}},
    }


_STATIC = Path(__file__).with_name("static")


def create(settings: Settings) -> Guard:
    pool = Pool(settings)
    # FastAPI's own pages of documentation load their scripts from a CDN.
    app = FastAPI(title="graphmodel", version=__version__, docs_url=None, redoc_url=None, lifespan=pool.running)
    app.include_router(_api(pool), prefix="/api/v1")
    app.include_router(_workbench(pool, Folder(settings.folder)), prefix="/workbench", include_in_schema=False)
    app.add_api_route("/", lambda: FileResponse(_STATIC / "index.html"), include_in_schema=False)
    app.mount("/static", StaticFiles(directory=_STATIC, check_dir=False))
    for error in (RefusedError, ModelError, HTTPException, ClientDisconnect):
        app.add_exception_handler(error, _refuse)
    return Guard(app, settings)


def _api(pool: Pool) -> APIRouter:
    router = APIRouter()
    for job in JOBS:
        router.add_api_route(f"/{job}", _in_worker(pool, job), methods=["POST"], **of(job))

    @router.get("/library", operation_id="library", summary="The ready models")
    def library() -> list[dict[str, str]]:
        return shelf()

    @router.get("/schema", operation_id="schema", summary="The JSON Schema of model files")
    def model_schema() -> Response:
        return Response(schema.text(), media_type=JSON)

    return router


def _workbench(pool: Pool, folder: Folder) -> APIRouter:
    router = APIRouter()
    for job in ("view", "plot"):
        router.add_api_route(f"/{job}", _in_worker(pool, job), methods=["POST"])

    @router.get("/files")
    def list_files() -> dict[str, Any]:
        return {"library": shelf(), "folder": folder.names(), "root": folder.identity}

    @router.get("/file")
    def open_file(library: str | None = None, name: str | None = None) -> dict[str, Any]:
        if library is not None and name is None:
            return {"text": standing_alone(library_file(library)), "version": None}
        if name is not None and library is None:
            return folder.open(name)
        raise ModelError("give one of 'library' and 'name'.")

    @router.put("/file")
    async def save_file(request: Request) -> dict[str, str]:
        saving = bodies.read(await _body(request), bodies.Saving)
        return {"version": await run_in_threadpool(folder.save, saving.name, saving.text, saving.version)}

    return router


def _in_worker(pool: Pool, job: str) -> Callable[[Request], Awaitable[Response]]:
    async def route(request: Request) -> Response:
        return _response(await pool.ask(job, await _body(request), request.is_disconnected))

    return route


async def _body(request: Request) -> bytes:
    content = bytearray()
    async for chunk in request.stream():  # counted as it comes, since no length need be declared
        content += chunk
        if len(content) > limits.REQUEST_BYTES:
            raise RefusedError(413, f"the request is larger than the limit of {limits.REQUEST_BYTES:,} bytes.")
    return bytes(content)


async def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, RefusedError):
        return _response(error.answer)
    if isinstance(error, ModelError):
        return _response(refusal(422, error._mistakes))
    if isinstance(error, HTTPException):
        return _response(refusal(error.status_code, [Mistake(error.detail)]))
    return Response(status_code=499)  # the client has left


def _response(answer: Answer) -> Response:
    return Response(answer.content, answer.status, media_type=answer.media_type)
