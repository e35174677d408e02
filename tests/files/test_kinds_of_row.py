"""Exact, right-, left- and interval-censored rows, as other programs write them."""

import re
from math import inf

import pandas as pd
import pytest

import gpalt

FATES = {(125, 500, 1000): 2, (125, 730, 730): 1, (125, 1000, inf): 15, (150, 0, 168): 3, (150, 168, 500): 4}
TWO_ENDS = "500,1000,2,125|730,730,1,125|1000,{end},15,125|{start},168,3,150|168,500,4,150"
CODED = (
    "500,1000,{interval},2,125|730,{no},{exact},1,125|1000,{no},{right},15,125|"
    "168,{no},{left},3,150|168,500,{interval},4,150"
)


def coded(header, exact, right, left, interval, no=""):
    return f"{header}|{CODED.format(exact=exact, right=right, left=left, interval=interval, no=no)}"


@pytest.mark.parametrize(
    ("header", "start", "end"),
    [
        ("Start,End,Frequency,Temp", "*", "*"),
        ("C1,C2,C3,C4|StartTime,EndTime,Freq,Temp", "*", "*"),
        ("Start Time (h),End Time (h),Count,Temp", "", ""),
        ("Time Left,Time Right,Freq,Degrees C", "•", "•"),
        ("lower,upper,count,temp", ".", "."),
        ("left,right,qty,temp", "0", "-1"),
        ("left,right,qty,temp", "-1", "-1.0"),
        ("time1,time2,count,temp", "NA", "NA"),
        ("time,time2,count,temp", "-Inf", "Inf"),
        ("L,R,count,temp", "NaN", "NaN"),
        ("Hours low,Hours high,Units,Temp", "0", "N/A"),
        ("Last good (h),Found failed (h),Qty,Temp", "-", "-"),
        ("Last inspection,Next inspection,Qty,Temp", "0", ""),
    ],
)
@pytest.mark.parametrize("separator", [",", "\t", ";"])
def test_open_ends_are_read_as_saved(read_text, fates, header, start, end, separator):
    text = f"{header}|{TWO_ENDS.format(start=start, end=end)}".replace(",", separator)
    assert fates(read_text(text)) == FATES


def test_open_ends_in_a_frame(fates):
    ends = {"left": [500, 730, 1000, None, 168], "right": [1000, 730, None, 168, 500]}
    frame = pd.DataFrame(ends | {"count": [2, 1, 15, 3, 4], "temp": [125, 125, 125, 150, 150]})
    assert fates(gpalt.read(frame)) == FATES


def test_a_listing_from_sas(read_text, fates):
    body = TWO_ENDS.format(start=".", end=".").replace(",", "    ").split("|")
    text = "The SAS System||Obs  lower  upper  count  temp||" + "|".join(
        f" {n}  {row}" for n, row in enumerate(body, 1)
    )
    assert fates(read_text(text)) == FATES


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (coded("time1,time2,status,count,temp", 1, 0, 2, 3, 1), {}),
        (
            coded("From,To,Status,count,temp", "F", "Censored (right)", "Failed before first readout", "F"),
            {"failed": "F"},
        ),
        (coded("time,time2,event,count,temp", 1, 0, 2, 3, "NA"), {}),
        (coded("time,time2,status,count,temp", 1, 0, 2, 3, "NA"), {"failed": [1, 2, 3]}),
        (coded("time,time2,status,count,temp", 1, 0, 2, 3, "NA"), {"failed": [1, 3]}),
        (coded("Lower,Upper,Status,count,temp", "Failed", "Censored", "L-Censored", "Interval"), {}),
        (coded("Lower,Upper,Status,count,temp", "Failed", "Censored", "L-Censored", "Interval"), {"failed": "Failed"}),
        (coded("From,To,Censoring,count,temp", "exact", "right", "left", "interval"), {"failed": ["exact", "left"]}),
        (coded("From,To,Censoring type,count,temp", "Uncensored", "RightCensored", "left_censored", "IC"), {}),
        (coded("From,To,Type,count,temp", "E", "R", "L", "I"), {"status": "Type"}),
        (coded("From,To,State,count,temp", "F", "S", "L", "I"), {}),
        (coded("From,To,Code (1=exact; 2=right; 3=left; 4=interval),count,temp", 1, 2, 3, 4), {}),
        (coded("From,To,Censor,count,temp", 1, 2, 3, 4), {"failed": [1, 4], "left_censored": 3}),
        (coded("From,To,censored,count,temp", 0, 1, -1, 2), {"failed": [0, 2], "left_censored": -1}),
        (
            coded("From,To,Status,count,temp", "kaputt", "heil", "vorher", "kaputt"),
            {"failed": "kaputt", "left_censored": "vorher"},
        ),
        ("From,To,count,temp|500,1000,2,125|730,,1,125|1000+,,15,125|<168,,3,150|168,500,4,150", {}),
        (
            "Number in State,Last Inspected,State F or S,State End Time,Temperature,Subset ID|"
            "2,500,F,1000,125,1|1,730,F,730,125,1|15,500,S,1000,125,1|3,0,F,168,150,2|4,168,F,500,150,2",
            {},
        ),
    ],
)
def test_the_four_kinds_by_their_words_and_codes(read_text, fates, text, options):
    assert fates(read_text(text, **options)) == FATES


LEFT_AT_168 = {(1, 0, 168): 2, (1, 300, 300): 1, (1, 900, inf): 1}


@pytest.mark.parametrize(
    ("text", "first_try", "message", "options"),
    [
        ("time,status,stress|168,2,1|168,2,1|300,1,1|900,0,1", {}, "--left-censored", {"left_censored": 2}),
        (
            "time,status,stress|168,2,1|168,2,1|300,1,1|900,0,1",
            {"failed": [1, 2]},
            "left-censored unit",
            {"failed": 1, "left_censored": 2},
        ),
        (
            "time,cens,stress|168,-1,1|168,-1,1|300,0,1|900,1,1",
            {"failed": 0},
            "left-censored unit",
            {"failed": 0, "left_censored": -1},
        ),
        (
            "time,status,stress|168,L,1|168,L,1|300,F,1|900,S,1",
            {"failed": ["F", "L"]},
            "left-censored unit",
            {"left_censored": "L"},
        ),
        ("time,status,stress|168,L,1|168,L,1|300,F,1|900,S,1", {}, "--left-censored", {"left_censored": "L"}),
        (
            "time,failed,Kind,stress|168,1,left,1|168,1,left,1|300,1,exact,1|900,0,right,1",
            {},
            "'Kind'",
            {"status": "Kind"},
        ),
    ],
)
def test_a_left_censored_row_never_passes_for_an_exact_failure(read_text, fates, text, first_try, message, options):
    with pytest.raises(gpalt.InputError, match=message):
        read_text(text, **first_try)
    assert fates(read_text(text, **options)) == LEFT_AT_168


def test_a_second_mode_of_failure_is_not_left_censored(read_text, fates):
    data = read_text("time,status,stress|211,1,1|347,2,1|583,2,1|900,0,1", failed=[1, 2])
    assert fates(data) == {(1, 211, 211): 1, (1, 347, 347): 1, (1, 583, 583): 1, (1, 900, inf): 1}


@pytest.mark.parametrize(
    ("header", "failure", "survivor"),
    [
        *((header, 0, 1) for header in ("Cen", "CNSR", "Cens.", "Zensiert", "c", "flag", "Abgebrochen", "Status")),
        ("status", 2, 1),
        ("Laufend", "no", "yes"),
    ],
)
def test_a_status_that_may_run_backwards_is_asked_about(read_text, header, failure, survivor):
    body = "|".join([*(f"{time},{failure},1" for time in (110, 340, 720)), *[f"900,{survivor},1"] * 2])
    with pytest.raises(gpalt.InputError, match="--failed"):
        read_text(f"time,{header},stress|{body}", status=header)
    assert read_text(f"time,{header},stress|{body}", status=header, failed=failure).failed.tolist() == [1, 1, 1, 0, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,status,stress|5,F,1|6,interval,1", "row 2 (line 3): its status puts the failure within an interval"),
        ("from,to,stress|5,6,1|*,*,1", "row 2 (line 3): time is missing"),
        ("from,to,stress|5,6,1|6,,1|7,inf,1", "row 2 (line 3): without a time_upper"),
        ("from,to,status,stress|5,6,F,1|6,-1,F,1", "row 2 (line 3): time_upper is inf"),
        ("from,to,status,stress|5,6,F,1|*,6,censored,1", "row 2 (line 3): it is a survivor, but has two times"),
        ("from,to,status,stress|5,6,F,1|,7.3,F,1", "row 2 (line 3): 'from' is empty"),
        ("time,status,stress|<5,S,1", "row 1 (line 2): its time is marked <"),
        ("time,status,stress|5,Failed,1|6,Complete,1", "status is 'complete'"),
        ("Start time,End time,stress|12,517,1|30,733,1", "could each be the time"),
        ("time,status,stress|5,P,1|6,R,1", "status is 'p'"),
        ("Start time,End time,stress|0,517,1|0,733,1", "could each be the time"),
    ],
)
def test_ends_that_do_not_fit_their_kind_are_refused(read_text, text, message):
    with pytest.raises(gpalt.InputError, match=re.escape(message)):
        read_text(text)
