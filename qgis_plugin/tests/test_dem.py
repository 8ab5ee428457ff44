"""A DEM whose source is not a plain path reaches the engine as the same ground."""

import gzip
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import processing
import pytest
from gis_risk_qgis.dem import dem_file
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException, QgsRasterLayer

HEIGHTS_M = np.array([[1000, 1001, 1002], [1010, 1011, 1012]])


def raster(path, heights_m=HEIGHTS_M, **options):
    grid = gdal.GetDriverByName("MEM").Create("", 3, 2, 1, gdal.GDT_Float32)
    grid.WriteArray(heights_m)
    gdal.Translate(str(path), grid, outputSRS="EPSG:32632", outputBounds=[0, 20, 30, 0], **options)
    return Path(path)


def zipped(path, *files):
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, file.name)
    return path


def zip_of_two(folder):
    return f"/vsizip/{zipped(folder / 'a.zip', raster(folder / 'a.tif', -HEIGHTS_M), raster(folder / 'b.tif'))}/b.tif"


def gzipped(folder):
    (folder / "a.tif.gz").write_bytes(gzip.compress(raster(folder / "a.tif").read_bytes()))
    return folder / "a.tif.gz"


def tarred(folder):
    with tarfile.open(folder / "a.tar.gz", "w:gz") as archive:
        archive.add(raster(folder / "a.tif"), "heights/a.tif")
    return f"/vsitar/{folder}/a.tar.gz/heights/a.tif"


def second_table(folder):
    raster(folder / "a.gpkg", -HEIGHTS_M)
    raster(folder / "a.gpkg", creationOptions=["APPEND_SUBDATASET=YES", "RASTER_TABLE=ground"])
    return f"GPKG:{folder}/a.gpkg:ground"


def table_by_open_option(folder):
    second_table(folder)
    return f"{folder}/a.gpkg|option:TABLE=ground"


def netcdf_variable(folder):
    gdal.Translate(str(folder / "a.nc"), str(raster(folder / "a.tif")), bandList=["mask", 1])
    return f'NETCDF:"{folder}/a.nc":Band2'


def in_memory(folder):
    return raster("/vsimem/a.tif")


@pytest.mark.parametrize(
    "source", [zip_of_two, gzipped, tarred, second_table, table_by_open_option, netcdf_variable, in_memory]
)
def test_the_file_holds_the_layers_cells(source, tmp_path):
    layer = QgsRasterLayer(str(source(tmp_path)), "ground")
    assert layer.isValid()
    path = dem_file(layer, tmp_path)
    gdal.RmdirRecursive("/vsimem/")  # The engine can't see QGIS's memory.
    handed = gdal.Open(str(path))
    assert path.is_file() and handed.ReadAsArray().tolist() == HEIGHTS_M.tolist()
    assert handed.GetGeoTransform() == (0, 10, 0, 20, 0, -10)
    assert handed.GetFileList() == [str(path)]  # Or the result could not be run again.


def test_a_zipped_srtm_tile_goes_as_it_is_or_with_the_projects_crs(tmp_path, monkeypatch):
    np.full((1201, 1201), 700, ">i2").tofile(tmp_path / "N42E001.hgt")
    archive = zipped(tmp_path / "N42E001.hgt.zip", tmp_path / "N42E001.hgt")
    monkeypatch.chdir(tmp_path)
    layer = QgsRasterLayer(archive.name, "tile")
    assert dem_file(layer, tmp_path) == archive
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:4258"))
    handed = gdal.Open(str(dem_file(layer, tmp_path)))
    assert handed.GetSpatialRef().GetAuthorityCode(None) == "4258"
    assert handed.GetGeoTransform()[::3] == pytest.approx((1, 43), abs=0.001)
    assert handed.ReadAsArray(0, 0, 1, 1).tolist() == [[700]]


def test_a_file_that_has_gone_gets_a_message(tmp_path):
    layer = QgsRasterLayer(str(raster(tmp_path / "a.tif")), "ground")
    (tmp_path / "a.tif").unlink()
    with pytest.raises(QgsProcessingException, match="ground: the DEM can't be read.*No such file"):
        dem_file(layer, tmp_path)


def test_zipped_layers_give_the_plain_files_result(sample, expected, column, tmp_path):
    corridor = Path(sample["ROADS"].split("|")[0])
    inside = f"/vsizip/{zipped(tmp_path / 'all.zip', corridor, Path(sample['DEM']))}"
    layers = {name: f"{inside}/corridor.gpkg|layername={name.lower()}" for name in ("ROADS", "SLOPES")}
    parameters = sample | layers | {"DEM": f"{inside}/dem.tif", "OUTPUT": "TEMPORARY_OUTPUT"}
    assert column(processing.run("gisrisk:corridor", parameters)["OUTPUT"]) == pytest.approx(column(expected))
