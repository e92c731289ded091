"""The station table: the offer to join one, and the columns to join it on."""

from pathlib import PurePath

import streamlit as st

from pages.ui.frame import text
from pages.ui.state import session, state
from pages.ui.state.upload import Upload
from pmrn_core.data.words import listed
from pmrn_core.reading.files.join import propose_key, shared_columns
from pmrn_core.reading.files.join_offer import Offer, station_offer
from pmrn_core.reading.settings import file_options


def pending_offer(upload: Upload) -> Offer | None:
    if upload.stations or upload.join_declined:
        return None
    reading = file_options(upload.options)
    return upload.remember(
        "offer",
        (upload.stamps, reading),
        lambda: station_offer(upload.sources, upload.fish_table, reading),
    )


def station_widgets(upload: Upload) -> None:
    if upload.stations:
        _join_key_widgets(upload)
        return
    with st.expander("Add a station table"):
        key = upload.key("stations")
        st.file_uploader(
            "A table with one row for each station or haul, such as its year, position and depth",
            key=key,
            on_change=state.on_upload(upload, _store_station_file, key),
        )


def _store_station_file(upload: Upload, key: str) -> None:
    if stations := session.sources_of([st.session_state[key]]):
        upload.stations = stations
        upload.redraw()


def _accept(upload: Upload) -> None:
    if offer := pending_offer(upload):
        upload.sources, upload.stations = offer.fish, [offer.stations]
        upload.redraw(on=",".join(offer.key), join_sheet=offer.sheet)


def ask_to_join(upload: Upload, offer: Offer) -> None:
    st.markdown(
        f"**Join the station table?** {text.code(offer.sheet or offer.stations.name)} has one row "
        f"for each {listed(map(text.code, offer.key))}. Joining it gives your fish its columns."
    )
    with st.container(horizontal=True):
        st.button(
            "Join the station table", type="primary", on_click=state.on_upload(upload, _accept)
        )
        refusal = "No, leave it out" if offer.sheet else "No, read all as one table of fish"
        st.button(refusal, on_click=state.on_upload(upload, setattr, "join_declined", True))


def _join_key_widgets(upload: Upload) -> None:
    left, right = st.columns([3, 1], vertical_alignment="bottom")
    right.button("Remove the station table", on_click=state.on_upload(upload, Upload.drop_stations))
    fish, stations = upload.fish_table, upload.station_table
    shared = list(shared_columns(fish, stations))
    if "on" not in upload.options:
        upload.options["on"] = ",".join(propose_key(fish, stations))
    current = fish.need_all(upload.options["on"], "--on") if upload.options["on"] else []
    name = upload.options.get("join_sheet") or PurePath(upload.stations[0].name).name
    chosen = left.multiselect(
        f"Station table {text.code(name)}, joined on",
        shared,
        [column for column in current if column in shared],
        key=upload.key("on"),
        help="The columns that together name one station. They need the same names in both files.",
    )
    upload.options["on"] = ",".join(chosen)
